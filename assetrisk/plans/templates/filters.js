// Narrows the list of jobs by year, place, category and action, which are its second to fifth columns.
(() => {
  const table = document.getElementById("jobs"), holder = document.getElementById("job-filters");
  const rows = [...table.tBodies[0].rows];
  const choices = [1, 2, 3, 4].map((column) => {
    const values = [...new Set(rows.map((row) => row.cells[column].textContent))].sort();
    const select = document.createElement("select"), label = document.createElement("label");
    select.append(new Option("All", ""), ...values.map((value) => new Option(value, value)));
    label.append(table.tHead.rows[0].cells[column].textContent, select);
    holder.append(label);
    return { column, select };
  });
  holder.hidden = false;
  holder.addEventListener("change", () => {
    for (const row of rows) {
      row.hidden = choices.some(({ column, select }) => select.value && row.cells[column].textContent !== select.value);
    }
    const shown = rows.filter((row) => !row.hidden).length;
    document.getElementById("job-count").textContent = `${shown} of the ${rows.length} listed here.`;
  });
})();
