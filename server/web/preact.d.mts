// The server offers the library beside the pages, as ./preact.mjs.
export * from "preact";
