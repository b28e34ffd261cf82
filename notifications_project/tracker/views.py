from typing import Any

from django.contrib import messages
from django.contrib.auth.decorators import login_required
from django.core.signing import BadSignature
from django.forms import model_to_dict
from django.http import Http404, HttpRequest, HttpResponse, JsonResponse
from django.shortcuts import get_object_or_404, redirect, render
from django.views.decorators.csrf import csrf_exempt
from django.views.decorators.http import require_http_methods

from notifications import mute, unmute, unwatch, watch, watch_state
from notifications_project.tracker import work
from notifications_project.tracker.forms import CommentForm, InvitationForm, WorkPackageForm
from notifications_project.tracker.models import Invitation, Project, WorkPackage


def _submitted(request: HttpRequest, button: str) -> Any:
    return request.POST if button in request.POST else None


def _follow(request: HttpRequest, obj: Project | WorkPackage) -> bool:
    """Carry out the watch buttons, and say whether one was pressed."""
    choice = request.POST.get("follow")
    if choice in {"watch", "mute"}:
        (watch if choice == "watch" else mute)(request.user, obj)
    elif choice:
        unwatch(request.user, obj)
        unmute(request.user, obj)
    if choice:
        messages.success(request, "Saved.")
    return bool(choice)


@login_required
def home(request: Any) -> HttpResponse:
    return render(request, "tracker/home.html", {"projects": request.user.projects.all()})


@login_required
def project(request: Any, pk: int) -> HttpResponse:
    project = get_object_or_404(Project, pk=pk, members=request.user)
    form = WorkPackageForm(project, _submitted(request, "create"))
    invitation = InvitationForm(_submitted(request, "invite"))
    if form.is_valid():
        return redirect(work.create(request.user, project, **form.cleaned_data))
    if invitation.is_valid():
        work.invite(request.user, project, invitation.cleaned_data["guest"])
        messages.success(request, "Invitation sent.")
    elif not _follow(request, project):
        packages = project.work_packages.select_related("assignee").order_by("pk")
        context = {"project": project, "packages": packages, "form": form, "invitation": invitation}
        state = watch_state(request.user, project)
        return render(request, "tracker/project.html", {**context, "state": state})
    return redirect(project)


@login_required
def work_package(request: Any, pk: int) -> HttpResponse:
    package = get_object_or_404(WorkPackage, pk=pk, project__members=request.user)
    form = WorkPackageForm(
        package.project, _submitted(request, "change"), initial=model_to_dict(package)
    )
    comment = CommentForm(_submitted(request, "comment"))
    if form.is_valid():
        work.change(request.user, package, **form.cleaned_data)
    elif comment.is_valid():
        work.comment(request.user, package, comment.cleaned_data["text"])
    elif not _follow(request, package):
        comments = package.comments.select_related("author").order_by("pk")
        context = {"package": package, "comments": comments, "form": form, "comment": comment}
        state = watch_state(request.user, package)
        return render(request, "tracker/work_package.html", {**context, "state": state})
    return redirect(package)


@csrf_exempt
@require_http_methods(["POST", "DELETE"])
def invitation(request: HttpRequest, signed: str) -> HttpResponse:
    try:
        pk = work.invitation_signer.unsign(signed)
    except BadSignature:
        raise Http404 from None
    accept = request.method == "POST"
    work.answer(get_object_or_404(Invitation, pk=pk, answered=False), accept=accept)
    return JsonResponse({"accepted": accept})
