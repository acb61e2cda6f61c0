// The service worker, which keeps a copy of the whole site so that it works with no network.

/** The build puts these in. */
declare const SITE: { version: string; files: string[] };

type LastingEvent = Event & { waitUntil(work: Promise<unknown>): void };
type FetchingEvent = Event & { request: Request; respondWith(response: Promise<Response>): void };
const scope = self as unknown as { registration: { scope: string }; clients: { claim(): Promise<void> } };

// Other sites on the same host share its caches.
const PREFIX = `regsim ${scope.registration.scope} `;
const CACHE = PREFIX + SITE.version;

addEventListener("install", (event) => {
  const requests = SITE.files.map((file) => new Request(file, { cache: "no-cache" }));
  (event as LastingEvent).waitUntil(caches.open(CACHE).then((cache) => cache.addAll(requests)));
});

// This comes only when no page of an earlier version is open, so none gets a mixture of files.
addEventListener("activate", (event) => {
  const forgetOthers = async () => {
    for (const name of await caches.keys()) if (name.startsWith(PREFIX) && name !== CACHE) await caches.delete(name);
    await scope.clients.claim();
  };
  (event as LastingEvent).waitUntil(forgetOthers());
});

addEventListener("fetch", (event) => {
  const { request } = event as FetchingEvent;
  const kept = caches.match(request, { cacheName: CACHE, ignoreSearch: true, ignoreVary: true });
  (event as FetchingEvent).respondWith(kept.then((response) => response ?? fetch(request)));
});

export {};
