import type { HttpResponse } from "webmachine-ts";

/** Takes up to `limit + 1` rows. The extra one shows that there is a next page, which the response then links to. */
export function pageOf<Row extends { id: number }>(
  rows: Row[],
  limit: number,
  response: HttpResponse,
): Row[] {
  if (rows.length > limit) response.addLink("next", { query: { after: rows[limit - 1]?.id } });
  return rows.slice(0, limit);
}
