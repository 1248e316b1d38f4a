// The browser's calendar for a date that is typed day first. A time after the date stays.
document.addEventListener("click", (event) => {
  const button = event.target.closest(".dated button");
  if (!button) return;
  const [box, calendar] = button.parentElement.querySelectorAll("input");
  const [day, ...time] = box.value.trim().split(" ");
  calendar.value = day.split("/").reverse().map((part) => part.padStart(2, "0")).join("-");
  calendar.onchange = () => {
    box.value = calendar.value && [calendar.value.split("-").reverse().join("/"), ...time].join(" ");
    box.focus();
  };
  calendar.showPicker();
});
