import { z } from "zod";
import { ROLES } from "./tables.js";

export const Id = z.int32().min(1);
export const Slug = z.string().regex(/^[a-z\d-]{1,40}$/);

// PostgreSQL cannot store a NUL in text.
const words = (most: number) =>
  z
    .string()
    .trim()
    .min(1)
    .max(most)
    .refine((text) => !text.includes("\0"), "Text cannot hold a NUL character");

export const Membership = z.object({ role: z.enum(ROLES) });
export const ShownOrg = Membership.extend({ slug: Slug, name: z.string() });

export const ProjectDraft = z.object({ name: words(100) });
export const ShownProject = ProjectDraft.extend({ id: Id });

export const IssueDraft = z.object({ title: words(200) });
export const Closing = z.object({ reason: words(200) });
export const ShownIssue = IssueDraft.extend({ id: Id, closedAs: z.string().nullable() });

export const CommentDraft = z.object({ text: words(2000) });
export const ShownComment = CommentDraft.extend({ id: Id, author: z.string() });
