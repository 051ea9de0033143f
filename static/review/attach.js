// Sends files as soon as they are chosen, unless they are plainly over the limits.

const MB = 2 ** 20;
const input = document.getElementById("upload");

function fault(files) {
  const { count, each, all } = input.dataset;
  const large = files.find((file) => file.size > each * MB);
  if (large) return `“${large.name}” is over the limit of ${each} MB for one file.`;
  if (files.length > count) return `That is more than ${count} files. Put the code in one zip file.`;
  if (files.reduce((sum, file) => sum + file.size, 0) > all * MB) return `Together these files are over ${all} MB.`;
  return "";
}

input.addEventListener("change", () => {
  const problem = fault([...input.files]);
  document.getElementById("upload-error").textContent = problem;
  if (problem) input.value = "";
  else if (input.files.length) input.form.requestSubmit();
});
