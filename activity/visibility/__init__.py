"""The site's ``visible_to`` rules, applied to rows on reading and to people on sending."""
