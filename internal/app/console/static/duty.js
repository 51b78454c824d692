// Picking a name searches for it at once.
const form = document.getElementById("find");
form.addEventListener("picked", () => {
  if (form.elements.department) form.elements.department.value = ""; // the name may be in another
  form.requestSubmit();
});
