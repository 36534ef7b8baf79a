import { expect, test } from "vitest";
import { renderDiagram } from "webmachine-ts/debugger";
import { StaticFiles } from "webmachine-ts/node";
import { Article } from "../../../docs/examples/articles/article.js";
import { Articles } from "../../../docs/examples/articles/articles.js";
import { watched } from "../../support/resources.js";
import { served } from "../../support/sockets.js";
import { useBrowser } from "./chromium.js";

const visit = useBrowser();

test.each([
  ["the whole chart", undefined, 300],
  ["Article's chart", Article, 50],
  ["Articles' chart", Articles, 50],
  ["the chart of StaticFiles", StaticFiles, 50],
])("as a browser sets it, no text on %s overlaps another or leaves its card", async (_, subject, least) => {
  const { app } = watched({
    contentTypesProvided: () => ({ "image/svg+xml": () => renderDiagram(subject) }),
  });
  const page = await visit((await served(app)).url);
  const { count, overlapping, overflowing } = await page.evaluate(() => {
    const labels = [...document.querySelectorAll("text")].map((text) => ({ text, box: text.getBBox() }));
    const overlap = (a, b) =>
      a.x < b.x + b.width && b.x < a.x + a.width && a.y < b.y + b.height && b.y < a.y + a.height;
    const overflows = ({ text, box }) => {
      const card = text.closest(".node")?.querySelector(".card").getBBox();
      return (
        card &&
        (box.x + box.width > card.x + card.width ||
          box.y < card.y ||
          box.y + box.height > card.y + card.height)
      );
    };
    const words = (found) => found.map(({ text }) => text.textContent);
    return {
      count: labels.length,
      overlapping: words(labels.filter((a) => labels.some((b) => a !== b && overlap(a.box, b.box)))),
      overflowing: words(labels.filter(overflows)),
    };
  });
  expect([count > least, overlapping, overflowing]).toEqual([true, [], []]);
});
