import { chromium } from "playwright-core";
import { locate } from "../support/programs.js";

export const launch = () =>
  chromium.launch({
    executablePath: process.env.CHROMIUM ?? locate("chromium"),
    args: ["--disable-background-networking", "--disable-component-update", "--disable-quic"],
  });
