// Building the page. Text from the daemon enters it only as text nodes and attribute values.

export const byId = (id) => document.getElementById(id);
export const all = (selector) => [...document.querySelectorAll(selector)];

function built(made, attributes, children) {
  for (const [name, value] of Object.entries(attributes)) {
    if (value != null && value !== false) made.setAttribute(name, value);
  }
  made.append(...children.filter(Boolean));
  return made;
}

export const element = (tag, attributes = {}, ...children) => built(document.createElement(tag), attributes, children);
export const shape = (tag, attributes = {}, ...children) =>
  built(document.createElementNS("http://www.w3.org/2000/svg", tag), attributes, children);

// Give `holder` these children. What is unchanged is left alone, so that a name can be selected
// and copied, and a button keeps the keyboard's focus.
export function fill(holder, ...children) {
  const fresh = element("div", {}, ...children);
  const before = document.activeElement;
  const command = holder.contains(before) && before.dataset.verb ? { ...before.dataset } : null;
  update(holder, fresh);
  if (!command || (before.isConnected && before.dataset.argument === command.argument)) return;
  // Rows have moved, and the focus follows the button to its new place.
  [...holder.querySelectorAll("[data-verb]")].find(({ dataset }) => dataset.argument === command.argument)?.focus();
}

function update(old, fresh) {
  const [present, wanted] = [[...old.childNodes], [...fresh.childNodes]];
  present.slice(wanted.length).forEach((node) => node.remove());
  wanted.forEach((node, place) => {
    const there = present[place];
    if (!there) old.append(node);
    else if (node.hasChildNodes() && there.cloneNode().isEqualNode(node.cloneNode())) update(there, node);
    else if (!there.isEqualNode(node)) there.replaceWith(node);
  });
}
