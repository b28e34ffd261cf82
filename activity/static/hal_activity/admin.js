// "Select all that match". A theme offers that only when it knows the total, and our lists count nothing.
document.addEventListener("DOMContentLoaded", () => {
  const offer = document.querySelector(".hal-every-page");
  const form = offer?.closest("form");
  const across = form?.querySelector("[name=select_across]");
  if (!across) return;
  const choice = offer.querySelector("input");
  const rows = [...form.querySelectorAll("[name=_selected_action]")];
  const isPageSelected = () => rows.every((row) => row.checked);

  const counter = form.querySelector(".action-counter");
  counter?.parentElement.append(offer);

  form.addEventListener("change", () => {
    offer.hidden = !isPageSelected();
    if (offer.hidden) choice.checked = false;
  });
  // Not sooner: the theme's own script resets the field.
  form.addEventListener("submit", () => {
    across.value = choice.checked && isPageSelected() ? "1" : "0";
  });
});
