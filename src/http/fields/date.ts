const MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"];
const WEEKDAY = "(?:Mon|Tue|Wed|Thu|Fri|Sat|Sun)";
const MONTH = `(?<month>${MONTHS.join("|")})`;
const TIME = "(?<hour>[01]\\d|2[0-3]):(?<minute>[0-5]\\d):(?<second>[0-5]\\d|60)";

// RFC 9110 §5.6.7: IMF-fixdate, then the obsolete RFC 850 and asctime forms. All three are GMT.
const FORMS = [
  `${WEEKDAY}, (?<day>\\d\\d) ${MONTH} (?<year>\\d{4}) ${TIME} GMT`,
  `(?:Mon|Tues|Wednes|Thurs|Fri|Satur|Sun)day, (?<day>\\d\\d)-${MONTH}-(?<year>\\d\\d) ${TIME} GMT`,
  `${WEEKDAY} ${MONTH} (?<day>[ \\d]\\d) ${TIME} (?<year>\\d{4})`,
].map((form) => new RegExp(`^${form}$`));

/** Milliseconds since the epoch, or `undefined` for anything that is not an HTTP date. */
export function parseHttpDate(field: string | undefined, now: number): number | undefined {
  if (field === undefined) return undefined;
  for (const form of FORMS) {
    const parts = form.exec(field)?.groups;
    if (parts === undefined) continue;
    const year = parts.year?.length === 2 ? fullYear(Number(parts.year), now) : Number(parts.year);
    const date = new Date(0);
    date.setUTCFullYear(year, MONTHS.indexOf(parts.month ?? ""), Number(parts.day));
    if (date.getUTCDate() !== Number(parts.day)) return undefined;
    return date.setUTCHours(Number(parts.hour), Number(parts.minute), Number(parts.second));
  }
  return undefined;
}

/** A two-digit year is the latest year with those digits that is at most 50 years ahead. */
function fullYear(digits: number, now: number): number {
  const latest = new Date(now).getUTCFullYear() + 50;
  return latest - ((latest - digits) % 100);
}

export function formatHttpDate(time: number | Date): string {
  return new Date(time).toUTCString();
}

/** HTTP dates have no fractions, so times are compared without them. */
export function wholeSeconds(time: number): number {
  return Math.floor(time / 1000) * 1000;
}
