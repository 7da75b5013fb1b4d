// An edge node on Eclipse Tahu's client. Each line of input is a method of that client and its arguments, as JSON.
const node = require("sparkplug-client").newClient({
  serverUrl: `mqtt://127.0.0.1:${process.argv[2]}`,
  username: "plant",
  password: "secret-of-plant",
  clientId: "tahu",
  groupId: "g",
  edgeNode: "n",
});
let birth;

node.on("birth", () => {
  require("readline").createInterface({ input: process.stdin }).on("line", (line) => {
    const [method, ...parameters] = JSON.parse(line);
    if (method === "publishNodeBirth") birth = line;
    node[method](...parameters);
  });
});
node.on("ncmd", ({ metrics }) => {
  if (metrics.some(({ name, value }) => name === "Node Control/Rebirth" && value)) {
    node.publishNodeBirth(...JSON.parse(birth).slice(1));
  }
});
