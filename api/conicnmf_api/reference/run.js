const job = document.getElementById("job");
const batch = document.getElementById("batch");
const key = document.getElementById("key");

async function run({ method, target, body }) {
  const [id, route] = target.startsWith("/batches") ? [batch, "/batches/rank"] : [job, "/factorize"];
  if (target.includes("$") && !id.value) return `Run POST ${route} first, to get a ${id.id}.`;
  const headers = {};
  if (key?.value) headers.Authorization = `Bearer ${key.value}`;
  if (body) headers["Content-Type"] = "application/json";
  const address = target.replace(/\$[A-Z]+/, encodeURIComponent(id.value.trim()));
  const response = await fetch(address, { method, headers, body: body || undefined });
  id.value = response.headers.get("Location")?.split("/").pop() ?? id.value;
  const text = await response.text();
  const isJson = text && response.headers.get("Content-Type")?.includes("json");
  const shown = isJson ? JSON.stringify(JSON.parse(text), null, 2) : text;
  return `${response.status} ${response.statusText}\n${shown}`;
}

for (const button of document.querySelectorAll("button")) {
  button.addEventListener("click", async () => {
    const output = button.nextElementSibling;
    output.hidden = false;
    output.textContent = "Running…";
    output.textContent = await run(button.dataset).catch(String);
  });
}
