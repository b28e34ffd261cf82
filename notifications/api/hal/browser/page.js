"use strict";
const dialog = document.querySelector("dialog");
const form = dialog.querySelector("form");
const fields = form.elements;
let method = "GET";
let changed = false;

function exampleBody(href) {
  const tomorrow = new Date(Date.now() + 864e5).toISOString();
  const examples = {
    snooze: { until: tomorrow },
    remind: { remindAt: tomorrow, note: "" },
    preferences: { timeZone: Intl.DateTimeFormat().resolvedOptions().timeZone },
  };
  return JSON.stringify(examples[href.split("?")[0].split("/").pop()] ?? {}, null, 2);
}

function show(text, failed = false) {
  fields.answer.value = text;
  fields.answer.classList.toggle("failed", failed);
}

async function send(url) {
  const response = await fetch(url, {
    method,
    mode: "same-origin", // the CSRF token must not leave the site, not even by a redirect
    body: method === "DELETE" ? null : fields.body.value,
    headers: {
      "Content-Type": "application/json",
      "X-Requested-With": "fetch",
      [form.dataset.csrfHeader]: form.dataset.csrfValue,
    },
  });
  changed ||= response.ok;
  const isJson = response.headers.get("Content-Type")?.includes("json");
  const text = isJson ? JSON.stringify(await response.json(), null, 2) : "";
  show(`${response.status} ${response.statusText}\n${text}`.trim(), !response.ok);
}

document.querySelector("#document").addEventListener("click", ({ target }) => {
  if (!target.dataset.href) return;
  method = target.dataset.method;
  document.querySelector("#method").textContent = method;
  document.querySelector("#body").hidden = ["GET", "DELETE"].includes(method);
  fields.url.value = target.dataset.href.replace(/%7B(\w+)%7D/g, "{$1}");
  fields.body.value = exampleBody(target.dataset.href);
  show(method === "GET" ? "Replace the part in braces." : "");
  dialog.showModal();
});

form.addEventListener("submit", async (event) => {
  event.preventDefault();
  try {
    const url = new URL(fields.url.value, location.href);
    if (url.origin !== location.origin) show("This page calls only its own site.", true);
    else if (method === "GET") location.assign(url);
    else await send(url);
  } catch (error) {
    show(String(error), true);
  }
});

fields.close.addEventListener("click", () => dialog.close());
dialog.addEventListener("close", () => changed && location.reload());
