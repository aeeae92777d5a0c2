from django.contrib import admin
from django.urls import include, path

handler400 = "assignments.views.common.errors.bad_request"

urlpatterns = [
    path("admin/", admin.site.urls),
    path("api/", include("assignments.api.urls")),
    path("", include("assignments.urls")),
]
