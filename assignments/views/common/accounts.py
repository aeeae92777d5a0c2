"""Getting in: links, passwords, and asking for either again."""

from collections.abc import Callable
from typing import Any

from django import forms
from django.contrib import messages
from django.contrib.auth import login, update_session_auth_hash
from django.contrib.auth.decorators import login_required
from django.contrib.auth.forms import SetPasswordForm
from django.contrib.auth.views import PasswordResetConfirmView
from django.core.exceptions import ValidationError
from django.http import HttpRequest, HttpResponse
from django.shortcuts import redirect, render
from django.urls import reverse_lazy
from django.utils import timezone
from django.views.decorators.cache import never_cache
from django.views.decorators.http import require_safe

from assignments.models import Person, User
from assignments.permissions import invitation_has_ended
from assignments.planning.model.wording import counted
from assignments.services.accounts import recovery
from assignments.services.common import links, outbox
from assignments.views import attempts

from .access import for_people, remember
from .actions import number, posted
from .forms import EmailForm, TokenForm

_CAME_BY_LINK = "came_by_link"


class _PasswordForm(SetPasswordForm):  # type: ignore[type-arg]
    """Whoever knew the old password may have made tokens, so it offers to revoke them."""

    def __init__(self, user: User | None, *args: Any, **kwargs: Any) -> None:
        super().__init__(user, *args, **kwargs)
        if user and (n_tokens := links.tokens_of(user).count()):  # a dead link names no user
            self.fields["revoke_tokens"] = forms.BooleanField(
                required=False,
                label=f"Also revoke my {counted(n_tokens, 'API token')}",
                help_text="Do this if someone else may have used your account. "
                "Your scripts will then need a new token.",
            )

    def save(self, commit: bool = True) -> Any:
        if self.cleaned_data.get("revoke_tokens"):
            links.tokens_of(self.user).delete()
        return super().save(commit)


class _PasswordChangeForm(_PasswordForm, attempts.LimitedPasswordChangeForm):
    pass


class _SetPassword(PasswordResetConfirmView):
    form_class = _PasswordForm

    def get_user(self, uidb64: str) -> User | None:
        user = super().get_user(uidb64)
        is_welcome = isinstance(user, User) and user.is_active and not invitation_has_ended(user)
        return user if is_welcome else None


set_password = _SetPassword.as_view(
    template_name="accounts/password.html", post_reset_login=True, success_url=reverse_lazy("home")
)


@never_cache
@require_safe
def open_link(request: HttpRequest, token: str) -> HttpResponse:
    link = links.open_link(token)
    if link is None:
        context = {"form": EmailForm(), "can_mail": outbox.is_configured(), "is_dead": True}
        return render(request, "accounts/request_link.html", context, status=404)
    if link.person is None:
        login(request, link.user)
        request.session[_CAME_BY_LINK] = link.pk
        return redirect("home")
    remember(request, link, link.person)
    if link.paper_id:
        return redirect("author-ranking", link.person.conference.slug, link.paper_id)
    return redirect("enter", link.person.conference.slug)


def request_link(request: HttpRequest) -> HttpResponse:
    return _ask_by_mail(request, recovery.request_links, "accounts/request_link.html")


def reset_password(request: HttpRequest) -> HttpResponse:
    return _ask_by_mail(request, recovery.request_password_reset, "accounts/reset_password.html")


@login_required
def change_password(request: HttpRequest) -> HttpResponse:
    user = request.user
    assert isinstance(user, User)
    # An account's link comes from the server's operator, and is how a lost password is replaced.
    # That right ends with the link, though the session goes on.
    opened = request.session.get(_CAME_BY_LINK, 0)
    link = user.links.filter(pk=opened, expires_at__gt=timezone.now())
    knows_old = user.has_usable_password() and not link.exists()
    form_class = _PasswordChangeForm if knows_old else _PasswordForm
    form = form_class(user, posted(request))
    if form.is_valid():
        update_session_auth_hash(request, form.save())
        messages.success(request, "Your password is set.")
        return redirect("home")
    return render(request, "accounts/password.html", {"form": form})


@login_required
def tokens(request: HttpRequest) -> HttpResponse:
    assert isinstance(request.user, User)
    return _manage_tokens(request, request.user, {})


@for_people
def own_tokens(request: HttpRequest, person: Person) -> HttpResponse:
    return _manage_tokens(request, person, {"conference": person.conference, "person": person})


@never_cache
def _manage_tokens(
    request: HttpRequest, holder: User | Person, context: dict[str, object]
) -> HttpResponse:
    issued, form = holder.links.filter(is_token=True), TokenForm(posted(request, "new"))
    if form.is_valid():
        context["secret"] = links.issue_token(holder, form.cleaned_data["label"])
    elif "revoke" in request.POST:
        issued.filter(pk=number(request.POST["revoke"])).delete()
        return redirect(request.path)
    context |= {"form": form, "tokens": issued.order_by("pk")}
    return render(request, "accounts/tokens.html", context)


def _ask_by_mail(request: HttpRequest, send: Callable[[str], None], template: str) -> HttpResponse:
    form, can_mail = EmailForm(posted(request)), outbox.is_configured()
    if can_mail and form.is_valid():
        try:
            attempts.ask_for_mail(request, lambda: send(form.cleaned_data["email"]))
        except ValidationError as error:
            form.add_error(None, error)
        else:
            messages.success(request, "If that address is known here, a mail is on its way to it.")
            return redirect(request.path)
    return render(request, template, {"form": form, "can_mail": can_mail})
