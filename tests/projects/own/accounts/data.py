from django.contrib.auth.models import User
from guardian.shortcuts import assign_perm, remove_perm

from own.models import Document


def task():
    document, is_new = Document.objects.get_or_create(title="Fix login")
    if is_new:
        assign_perm("view_document", User.objects.get(username="ben"), document)
    return document


def shut_out(username):
    remove_perm("view_document", User.objects.get(username=username), task())
