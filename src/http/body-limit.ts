export const DEFAULT_BODY_LIMIT = 1024 * 1024;

export function tooLarge(limit: number): string {
  return `The content is larger than the limit of ${limit} bytes.`;
}
