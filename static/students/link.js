// Posts the key that follows the # of a student's link, and takes it out of the address bar and of Back.

const form = /** @type {HTMLFormElement} */ (document.getElementById("link"));
const box = /** @type {HTMLInputElement} */ (document.getElementById("key"));

function takeKey() {
  if (!location.hash) return;
  box.value = location.hash.slice(1);
  history.replaceState(null, "", location.pathname);
  if ("atOnce" in form.dataset) form.submit();
}

takeKey();
addEventListener("hashchange", takeKey);
// Back must not show the next person the key.
addEventListener("pagehide", () => form.reset());
