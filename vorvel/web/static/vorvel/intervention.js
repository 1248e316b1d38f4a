// Shows only the figures that the chosen kind can have on the chosen segment. One that is filled in or wrong stays.
{
  const offered = JSON.parse(document.getElementById("offered").textContent);
  const segment = document.getElementById("id_segment");
  const kind = document.getElementById("id_kind");

  const show = () => {
    const wanted = offered.segments[segment.value]?.[kind.value] ?? offered.kinds[kind.value] ?? [];
    for (const name of offered.figures) {
      const input = document.getElementById(`id_${name}`);
      const isUsed = (input.type === "checkbox" ? input.checked : input.value) || input.matches(".is-invalid");
      document.getElementById(`div_id_${name}`).hidden = !(isUsed || wanted.includes(name));
    }
  };

  if (kind) {
    kind.form.addEventListener("change", show);
    show();
  }
}
