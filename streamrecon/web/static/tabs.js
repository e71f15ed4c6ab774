// The overview, and the tabs of detail behind it.

import { recall, remember } from "./address.js";
import { all, byId } from "./dom.js";

const tabOf = (link) => link.hash.replace("#tab=", "");

function showTab() {
  const shown = byId(`tab-${recall("tab")}`) ?? byId("tab-overview");
  for (const tab of all(".tab")) tab.hidden = tab !== shown;
  for (const link of all("#tabs a")) link.ariaCurrent = `tab-${tabOf(link)}` === shown.id ? "page" : null;
}

document.addEventListener("click", (event) => {
  const link = event.target.closest('a[href^="#tab="]');
  if (!link || event.ctrlKey || event.metaKey) return;
  event.preventDefault();
  remember("tab", tabOf(link), true);
  showTab();
  scrollTo(0, 0);
});
addEventListener("hashchange", showTab);
showTab();
