// The download of a network's weights, which training or the opening of a model may have to wait for.

import { $ } from "./dom.js";
import { request, state } from "./store.js";

const POLL_MS = 400;

const megabytes = (bytes) => Math.floor(bytes / 1e6).toLocaleString("en");

async function poll() {
  const mayDownload = !state.training || state.training.running;
  // A server that is gone is reported by the request that waits for it.
  const { download } = mayDownload ? await request("GET", "network").catch(() => ({})) : {};
  $("network").hidden = !download;
  if (download) {
    const { network, done, total } = download;
    $("network-progress").value = done / total;
    $("network-note").textContent =
      `Downloading ${network}: ${megabytes(done)} of ${megabytes(total)} MB. This happens only once.`;
  }
  setTimeout(poll, POLL_MS);
}

setTimeout(poll, POLL_MS);
