// Uses pages as a reader would, and prints what they showed as JSON. Errors in a page go to standard error.
// Arguments: the folder of puppeteer-core, Chromium, "report" or the folder of speedscope, and the files.
// With TASKSOLVER_SCREENSHOTS set to a folder, it saves a picture of each page there.
import { createRequire } from "node:module";
import { basename, join } from "node:path";
import { pathToFileURL } from "node:url";

const [puppeteer, executablePath, viewer, ...files] = process.argv.slice(2);

const settle = page => page.evaluate(() => new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done))));
const textOf = (page, selector) => page.$eval(selector, element => element.hidden ? "" : element.innerText);

async function photograph(page, name) {
  const folder = process.env.TASKSOLVER_SCREENSHOTS;
  if (folder) await page.screenshot({ path: join(folder, `${name}.png`), fullPage: true });
}

async function useReport(page, file) {
  await page.goto(pathToFileURL(file).href);
  await page.waitForSelector("main:not([aria-busy])");
  await settle(page);
  await photograph(page, basename(file));
  const sections = await page.$$eval("section", all => all.map(section => section.id).join(" "));
  const seen = { text: await textOf(page, "main"), sections };
  const panel = await page.$(".panel");
  if (!panel) return seen;

  const after = async (action, selector) => {
    await action;
    await settle(page);
    return textOf(page, selector);
  };
  await panel.scrollIntoView();
  const box = await panel.boundingBox(), x = box.x + box.width / 2, firstWorker = box.y + 92;
  seen.opening = await textOf(page, "#shown");
  seen.hover = await after(page.mouse.move(x, firstWorker), ".tooltip");
  seen.colour = await panel.evaluate(canvas =>
    "#" + [...canvas.getContext("2d").getImageData(canvas.width / 2, 100, 1, 1).data.slice(0, 3)]
      .map(value => value.toString(16).padStart(2, "0")).join(""));
  await page.mouse.click(x, firstWorker);
  seen.wheeled = await after(page.mouse.wheel({ deltaY: -200 }), "#shown");
  seen.restored = await after(page.keyboard.press("0"), "#shown");
  seen.fitted = await after(page.mouse.click(x, firstWorker, { count: 2 }), "#shown");
  await page.mouse.down();
  await page.mouse.move(box.x + 90, firstWorker);
  await after(page.mouse.up(), "#shown");
  seen.dragged = await after(page.mouse.move(box.x + box.width - 200, firstWorker), ".tooltip");
  seen.whole = await after(page.select("#run", "-1"), "#shown");
  for (let y = 5; y < box.height; y += 16) await page.mouse.move(x, box.y + y);
  for (const select of await page.$$("select")) {
    await after(select.select(await select.evaluate(element => element.lastElementChild.value)), "#shown");
  }
  await after(page.click(".legend button"), "#shown");
  return seen;
}

async function useSpeedscope(page, file) {
  await page.goto(pathToFileURL(join(viewer, "dist", "release", "index.html")).href);
  await (await page.waitForSelector("input[type=file]")).uploadFile(file);
  await page.waitForFunction(() => document.body.innerText.includes("worker 0"));
  await page.mouse.move(700, 135);
  await page.keyboard.press("+");
  await settle(page);
  await photograph(page, basename(file));
  await page.keyboard.press("3");
  await page.waitForSelector("table tr");
  return { text: await textOf(page, "body") };
}

const browser = await createRequire(import.meta.url)(puppeteer).launch({
  executablePath, pipe: true, defaultViewport: { width: 1400, height: 1000 },
  args: ["--no-sandbox", "--disable-background-networking", "--host-resolver-rules=MAP * ~NOTFOUND", "--enable-unsafe-swiftshader"],
});
try {
  const results = [];
  for (const file of files) {
    const page = await browser.newPage();
    page.setDefaultTimeout(120_000);
    page.on("console", message => message.type() === "error" && console.error(`${file}: ${message.text()}`));
    page.on("pageerror", error => console.error(`${file}: ${error.stack}`));
    page.on("dialog", dialog => {
      console.error(`${file}: ${dialog.message()}`);
      dialog.dismiss();
    });
    page.on("request", request => /^(file|data|blob):/.test(request.url()) || console.error(`${file} asks for ${request.url()}`));
    results.push(await (viewer === "report" ? useReport : useSpeedscope)(page, file));
    await page.close();
  }
  console.log(JSON.stringify(results));
} finally {
  await browser.close();
}
