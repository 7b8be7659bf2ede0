const picker = document.getElementById("farmer");
const link = document.getElementById("to-statement");

function show(farmer) {
  picker.value = farmer;
  document.body.classList.toggle("picking", farmer !== "");
  for (const part of document.querySelectorAll("[data-farmer]")) {
    part.classList.toggle("picked", part.dataset.farmer === farmer);
  }
  link.hidden = farmer === "";
  link.href = "#statement-" + farmer;
}

picker.addEventListener("change", () => show(picker.value));
for (const area of document.querySelectorAll("#maps, #farmers")) {
  area.addEventListener("click", (event) => {
    const farmer = event.target.closest("[data-farmer]")?.dataset.farmer ?? "";
    show(farmer === picker.value ? "" : farmer);
    if (picker.value && area.id === "farmers") picker.scrollIntoView();
  });
}
