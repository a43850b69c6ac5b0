import "./styles/theme.css";
import "./styles/page.css";
import "./styles/charts.css";
import "./styles/fields.css";
import { editorHost, standaloneHost } from "./host";
import { unpackMessage, unpackState } from "./packing";
import { STATE_ELEMENT } from "./page";
import { Panel } from "./panel";

const embedded = document.getElementById(STATE_ELEMENT)?.textContent;

if (embedded) {
  new Panel(standaloneHost()).show(unpackState(embedded));
} else {
  const host = editorHost();
  const panel = new Panel(host);
  addEventListener("message", ({ data }) => {
    const message = unpackMessage(data);
    if (message.type === "state") panel.show(message.state);
    else if (message.type === "status") panel.showStatus(message.stale, message.progress);
  });
  host.send?.({ type: "ready" });
}
