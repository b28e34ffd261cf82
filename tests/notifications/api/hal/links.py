def links_in(value):
    if isinstance(value, dict):
        if value.get("href"):
            yield value
        value = [child for name, child in value.items() if name not in {"actions", "previews"}]
    for child in value if isinstance(value, list) else ():
        yield from links_in(child)


def crawl(get, root="/api/v3"):
    """Every document that can be reached from the root, by its href."""
    documents, pending = {}, [root]
    while pending:
        if (href := pending.pop()) not in documents:
            documents[href] = get(href)
            pending += [
                link["href"]
                for link in links_in(documents[href])
                if link["href"].startswith(f"{root}/")
                and not link["href"].endswith(".json")
                and not link.keys() & {"method", "templated"}
            ]
    return documents
