// Preloaded into cx, this kills it just before the step numbered DIE_AT_STEP among those that change stored state.
const children = require("node:child_process");
const files = require("node:fs/promises");

let left = Number(process.env.DIE_AT_STEP);

function count(object, name, isStep = () => true) {
  const original = object[name];
  object[name] = function (...args) {
    if (isStep(...args) && left-- === 0) process.kill(process.pid, "SIGKILL");
    return original.apply(this, args);
  };
}

count(files, "writeFile");
count(files, "rename");

const { spawn } = children;
children.spawn = (...args) => {
  const child = spawn(...args);
  const changes = ([method, service]) =>
    method === "setPassword" || (method === "deletePassword" && service === "cx-cli");
  if (child.send) count(child, "send", changes);
  return child;
};
