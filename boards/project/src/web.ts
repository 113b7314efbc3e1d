import { createServer } from "http";
import page from "./page.html";

/** The page asks for `/state`, which is what `stateNow` gives, as JSON. */
export function serve(stateNow: () => object): void {
  createServer((request, response) => {
    if (request.url === "/") {
      response.writeHead(200, { "Content-Type": "text/html; charset=utf-8" });
      // The page stays in flash, and is sent in pieces.
      E.pipe(page, response, { chunkSize: 512 });
    } else if (request.url === "/state") {
      response.writeHead(200, { "Content-Type": "application/json" });
      response.end(JSON.stringify(stateNow()));
    } else {
      response.writeHead(404);
      response.end();
    }
  }).listen(80);
}
