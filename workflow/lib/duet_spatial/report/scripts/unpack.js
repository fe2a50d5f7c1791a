// Reads what packing.py wrote.

const ARRAYS = { uint8: Uint8Array, uint16: Uint16Array, uint32: Uint32Array, float32: Float32Array };

async function inflate({ kind, packed }) {
  const text = atob(packed);
  const bytes = new Uint8Array(text.length);
  for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
  const content = new Response(new Response(bytes).body.pipeThrough(new DecompressionStream("deflate")));
  return kind === "json" ? content.json() : new ARRAYS[kind](await content.arrayBuffer());
}

async function readData() {
  const data = JSON.parse(document.getElementById("data").textContent);
  for (const holder of [data, ...data.types, ...data.levels]) {
    for (const [key, value] of Object.entries(holder)) {
      if (value?.packed) holder[key] = await inflate(value);
    }
  }
  return data;
}
