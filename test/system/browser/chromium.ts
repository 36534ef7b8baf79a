import { afterAll, beforeAll, expect, onTestFinished } from "vitest";
import { launch } from "./launch.js";

/** Gives a function that opens a page on a laptop's screen. A script error or a dialog fails the test. */
export function useBrowser(launchOptions) {
  let browser: Awaited<ReturnType<typeof launch>>;
  beforeAll(async () => {
    browser = await launch(launchOptions);
  });
  afterAll(() => browser?.close());

  return async (url, options = {}) => {
    const context = await browser.newContext({ viewport: { width: 1366, height: 768 }, ...options });
    const page = await context.newPage();
    const mishaps = [];
    page.on("pageerror", (error) => mishaps.push(error.message));
    page.on("console", (line) => /Content.Security.Policy/i.test(line.text()) && mishaps.push(line.text()));
    page.on("dialog", (dialog) => mishaps.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
    onTestFinished(async () => {
      await context.close();
      expect(mishaps).toEqual([]);
    });
    await page.goto(url);
    return page;
  };
}
