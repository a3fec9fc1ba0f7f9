// A page of the manual. Its links are followed within the session, so that no work is left behind.

function scroll(article, section) {
  const heading = section && article.querySelector(`[id="${CSS.escape(section)}"]`);
  if (heading) heading.scrollIntoView();
  else document.querySelector("[data-testid=stMain]")?.scrollTo(0, 0);
}

export default function ({ parentElement, data, setTriggerValue }) {
  const article =
    parentElement.querySelector("article") ?? parentElement.appendChild(document.createElement("article"));
  const shown = JSON.stringify(data);
  if (article.shown !== shown) {
    Object.assign(article, { shown, innerHTML: data.html });
    const pictures = [...article.querySelectorAll("img")].map((picture) => picture.decode());
    if (data.place) Promise.allSettled(pictures).then(() => scroll(article, data.place.section));
  }
  article.onclick = (event) => {
    const address = event.target.closest("a")?.getAttribute("href");
    if (!address?.startsWith("?") || event.ctrlKey || event.metaKey || event.shiftKey) return;
    event.preventDefault();
    const query = Object.fromEntries(new URLSearchParams(address));
    if (query.page === data.place?.page) scroll(article, query.section);
    setTriggerValue("follow", query);
  };
}
