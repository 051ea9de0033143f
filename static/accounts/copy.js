// A button with data-copy="ID" copies that field.

document.addEventListener("click", async ({ target }) => {
  if (!target.dataset.copy) return;
  const field = document.getElementById(target.dataset.copy);
  field.select();
  // Over plain HTTP there is no navigator.clipboard.
  const copied = navigator.clipboard
    ? await navigator.clipboard.writeText(field.value).then(() => true, () => false)
    : document.execCommand("copy");
  target.textContent = copied ? "Copied" : "Selected: copy it now";
});
