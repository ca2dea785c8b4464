import { type Browser, chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { missing, programPath } from "../support/system.js";
import { HOSTILE, startDemo } from "./demo.js";

describe.skipIf(missing("chromium"))("in Chromium", { timeout: 90_000 }, () => {
  let browser: Browser;
  beforeAll(async () => {
    browser = await chromium.launch({
      executablePath: programPath("chromium"),
      args: ["--disable-gpu", "--disable-quic"],
    });
  });
  afterAll(() => browser.close());

  async function open(url: string, width = 1280) {
    const page = await browser.newPage({ viewport: { width, height: 800 }, colorScheme: "light" });
    onTestFinished(() => page.close());
    const troubles: string[] = [];
    page.on("pageerror", (error) => troubles.push(error.message));
    page.on(
      "console",
      (message) => message.text().includes("Content Security Policy") && troubles.push(message.text()),
    );
    page.on("request", (request) => !request.url().startsWith(url) && troubles.push(request.url()));
    await page.goto(url);
    const go = (name: string) => page.getByRole("link", { name }).press("Enter");
    return { page, troubles, go };
  }

  test("every page works by keyboard, fits a phone, and shows metric text as text", async () => {
    const { url } = await startDemo();
    const { page, troubles, go } = await open(url, 375);
    const checkPage = async () => {
      expect(await page.evaluate("document.documentElement.scrollWidth")).toBeLessThanOrEqual(375);
      expect([await page.locator("main img").count(), (await page.content()).includes("s3cret")]).toEqual([0, false]);
    };

    await page.getByRole("img", { name: "Heat over time" }).waitFor();
    expect(await page.locator(".legend").innerText()).toBe("celsius 75");
    await page.getByRole("button", { name: "Any metric" }).press("Enter");
    await page.getByLabel("unit").selectOption(HOSTILE);
    await checkPage();

    await go("Pipeline");
    await page.getByLabel("Sampled metrics").getByText("<img/src").waitFor();
    await page.getByRole("button", { name: /influxdb.*down.*lost/ }).press("Enter");
    await page.getByText("ECONNREFUSED").waitFor();
    await page.evaluate("scrollTo(0, 0)");
    const card = (await page.getByLabel("The selected stage").boundingBox())!;
    expect(card.y + card.height, "the selected stage stays in view").toBeLessThanOrEqual(800);
    await checkPage();

    await go("Playground");
    await page.getByLabel("Sample").fill('tank temp=1,note="<img src=x>"');
    await page.getByLabel("Sample").press("Control+Enter");
    expect(await page.locator("del", { hasText: "temp" }).innerText()).toBe("- field temp=1");
    await checkPage();

    await go("Alerts");
    await page.getByRole("region", { name: "Recent changes" }).getByText("warn", { exact: true }).waitFor();
    await checkPage();
    expect(troubles).toEqual([]);
  });

  test("it asks for the token, switches theme, and says when the agent is gone", async () => {
    const { url, agent } = await startDemo('token = "open-sesame"');
    const { page } = await open(url);
    for (const token of ["guess", "open-sesame"]) {
      await page.getByLabel("Token").fill(token);
      await page.getByLabel("Token").press("Enter");
      await page.getByText(token === "guess" ? "not accepted" : "The recent past").waitFor();
    }
    const background = () => page.evaluate("getComputedStyle(document.body).backgroundColor");
    const light = await background();
    await page.getByRole("button", { name: "Use the dark theme" }).click();
    expect(await background()).not.toBe(light);
    await agent.stop("SIGKILL");
    expect(await page.getByRole("alert").innerText()).toContain("does not answer");
  });
});
