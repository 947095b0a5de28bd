/* Nothing here says how long requests are, or how often the cache hits. server.toml does. */
struct page;
struct page *lookup(int key);
void send(struct page *page), render(int key), refuse(void), trace(int key);
extern int verbose;

void serve(int key, int length) {
  if (length > 900) {
    refuse();
    return;
  }
  if (verbose) trace(key);
  struct page *page = lookup(key);
  if (page)
    send(page);
  else if (length > 450)
    render(key);
}
