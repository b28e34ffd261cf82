import asyncio
import threading

from django.contrib import admin
from django.contrib.auth.models import User
from django.http import HttpResponse, StreamingHttpResponse
from django.urls import include, path
from rest_framework import authentication, generics, serializers

from tests.activity.tracking.site.models import Task

FIELDS = ["name", "board", "status", "assignee", "labels", "assistants"]
admin.site.register(Task, fields=FIELDS)

CROWD = 4
_threads, _tasks = threading.Barrier(CROWD), asyncio.Barrier(CROWD)


class TaskSerializer(serializers.ModelSerializer):
    class Meta:
        model = Task
        fields = FIELDS


class TaskView(generics.UpdateAPIView):
    authentication_classes = [authentication.BasicAuthentication]
    permission_classes = []
    queryset = Task.objects.all()
    serializer_class = TaskSerializer


def finish(pk):
    task = Task.objects.get(pk=pk)
    task.status = 2
    task.save()


def plain(request, pk):
    if "together" in request.GET:
        _threads.wait(30)
    if "leave" in request.GET:
        User.objects.filter(pk=request.user.pk).delete()
    finish(pk)
    if "fail" in request.GET:
        raise RuntimeError("the view fails")
    return HttpResponse()


async def in_async(request, pk):
    task = await Task.objects.aget(pk=pk)
    await asyncio.wait_for(_tasks.wait(), 30)
    task.status = 2
    await task.asave()
    return HttpResponse()


def streamed(request, pk):
    return StreamingHttpResponse(str(finish(pk)) for _ in range(1))


urlpatterns = [
    path("admin/", admin.site.urls),
    path("idle", lambda request: HttpResponse()),
    path("plain/<int:pk>", plain),
    path("async/<int:pk>", in_async),
    path("streamed/<int:pk>", streamed),
    path("drf/<int:pk>", TaskView.as_view()),
    path("", include("notifications.urls")),
]
