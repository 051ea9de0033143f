// Takes the answer to "When do groups see their results?" along to the rig editor, which asks it too.

const form = /** @type {HTMLFormElement} */ (document.getElementById("new-lab"));

for (const link of form.querySelectorAll("a")) {
  link.addEventListener("click", () => {
    const address = new URL(link.href);
    address.searchParams.set("results_policy", form.results_policy.value);
    link.href = address.href;
  });
}
