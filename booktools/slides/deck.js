// Shows one slide at a time, once MathJax has set the formulas and every slide has been made to fit.
const SIZES = [32, 30, 28, 26]; // pixels of type, on a slide of 1280 by 720
const LEAST = 22; // for what cannot be split, such as a wide formula
const BREAKS = ":scope > * + *, :scope > :is(ul, ol) > li + li, :scope > table tr + tr";

const depth = (body, block, side) =>
  block ? block.getBoundingClientRect()[side] - body.getBoundingClientRect().top : 0;
const heightOf = (body) => depth(body, body.lastElementChild, "bottom");

function fits(slide, size) {
  slide.style.fontSize = `${size}px`;
  const body = slide.querySelector(".body");
  return heightOf(body) <= body.clientHeight + 1 && body.scrollWidth <= body.clientWidth + 8;
}

// Move the end of a slide to a new one, so that the parts are about equally full.
function split(slide) {
  const body = slide.querySelector(".body");
  const parts = Math.ceil(heightOf(body) / body.clientHeight);
  // A display, the rest of its sentence and a row had better stay with what leads to them.
  const continues = (block) =>
    block.matches(".math, tr") || (block.matches("p") && /^[a-z]/.test(block.textContent));
  const cost = (block) =>
    Math.abs(depth(body, block, "top") - heightOf(body) / parts) +
    (continues(block) ? body.clientHeight / 2 : 0);
  const [first] = [...body.querySelectorAll(BREAKS)].sort((a, b) => cost(a) - cost(b));
  if (parts < 2 || !first) return null;

  const list = first.matches("li") && first.parentNode;
  const start = list && list.start + [...list.children].indexOf(first);
  const head = first.matches("tr") && first.closest("table").tHead;
  const rest = new Range();
  rest.setStartBefore(first);
  rest.setEndAfter(body.lastChild);
  const next = slide.cloneNode();
  next.classList.add("continued");
  next.append(slide.querySelector("header").cloneNode(true), body.cloneNode());
  next.lastChild.append(rest.extractContents());
  if (list) next.lastChild.firstChild.start = start;
  if (head) next.lastChild.firstChild.prepend(head.cloneNode(true));
  slide.after(next);
  return next;
}

function fit(slide) {
  if (SIZES.some((size) => fits(slide, size))) return;
  const aside = [...slide.querySelectorAll("aside")].pop(); // a reminder, shown where there is room
  if (aside) {
    aside.remove();
    return fit(slide);
  }
  const next = split(slide);
  if (next) return [slide, next].forEach(fit);
  for (let size = SIZES.at(-1); size >= LEAST && !fits(slide, size); size--);
}

function layOut() {
  for (const slide of document.querySelectorAll("section")) {
    const [header, body] = ["header", "div"].map((name) => document.createElement(name));
    header.append(...slide.querySelectorAll(":scope > :is(h1, h2):first-child"));
    body.append(...slide.childNodes);
    body.className = "body";
    slide.append(header, body);
    const image = body.querySelector("img");
    slide.classList.toggle("tall", !!image && image.naturalWidth < 1.6 * image.naturalHeight);
    fit(slide);
  }
  const slides = [...document.querySelectorAll("section")];
  slides.forEach((slide, i) => (slide.dataset.number = `${i + 1} / ${slides.length}`));
  return slides;
}

function present(slides) {
  const current = () => Math.min(Math.max(parseInt(location.hash.slice(1)) || 1, 1), slides.length);
  const show = () => slides.forEach((s, i) => s.classList.toggle("shown", i + 1 === current()));
  const go = (number) => location.replace(`#${Math.min(Math.max(number, 1), slides.length)}`);
  const scale = () =>
    document.body.style.setProperty("--scale", Math.min(innerWidth / 1280, innerHeight / 720));
  const steps = {
    ArrowRight: 1, ArrowDown: 1, PageDown: 1, " ": 1, End: Infinity,
    ArrowLeft: -1, ArrowUp: -1, PageUp: -1, Backspace: -1, Home: -Infinity,
  };
  addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key in steps) go(current() + steps[event.key]);
    if (event.key.toLowerCase() === "f") document.documentElement.requestFullscreen();
  });
  addEventListener("click", (event) => {
    if (event.target.closest("a") || !getSelection().isCollapsed) return;
    go(current() + (event.clientX < innerWidth / 4 ? -1 : 1));
  });
  addEventListener("hashchange", show);
  addEventListener("resize", scale);
  scale();
  show();
  document.body.classList.add("ready");
}

window.MathJax = {
  chtml: { matchFontHeight: false, scale: 1.04 },
  options: { enableMenu: false },
  startup: {
    async pageReady() {
      await MathJax.startup.defaultPageReady();
      await Promise.allSettled([...document.images].map((image) => image.decode()));
      await Promise.allSettled([...document.fonts].map((font) => font.load()));
      present(layOut());
    },
  },
};
