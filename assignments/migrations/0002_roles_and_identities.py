import django.db.models.deletion
from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("assignments", "0001_initial"),
    ]

    operations = [
        migrations.AddField(
            model_name="assignedpair",
            name="role",
            field=models.CharField(blank=True, max_length=254),
        ),
        migrations.AddField(
            model_name="assignment",
            name="base",
            field=models.ForeignKey(
                help_text="The publication that it was drafted from or tops up.",
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="assignments.assignment",
            ),
        ),
        migrations.AddField(
            model_name="assignment",
            name="base_edits",
            field=models.PositiveIntegerField(default=0, help_text="How many the base had then."),
        ),
        migrations.AddField(
            model_name="assignment",
            name="n_edits",
            field=models.PositiveIntegerField(default=0, editable=False),
        ),
        migrations.AddField(
            model_name="assignment",
            name="role_runs",
            field=models.JSONField(
                default=dict,
                editable=False,
                help_text="The run's number, for roles from another run.",
            ),
        ),
        migrations.AddField(
            model_name="assignment",
            name="stored_panel",
            field=models.JSONField(default=dict, editable=False),
        ),
        migrations.AddField(
            model_name="authorship",
            name="affiliation",
            field=models.CharField(blank=True, max_length=254),
        ),
        migrations.AddField(
            model_name="authorship",
            name="email",
            field=models.CharField(blank=True, max_length=254),
        ),
        migrations.AddField(
            model_name="authorship",
            name="external_ids",
            field=models.JSONField(default=list, editable=False),
        ),
        migrations.AddField(
            model_name="authorship",
            name="name",
            field=models.CharField(blank=True, max_length=254),
        ),
        # Conferences that exist get 1. `services.archiving.upgrading` then brings them up to date.
        migrations.AddField(
            model_name="conference",
            name="data_version",
            field=models.PositiveSmallIntegerField(
                default=1, editable=False, help_text="Lower until its data has been upgraded."
            ),
        ),
        migrations.AlterField(
            model_name="conference",
            name="data_version",
            field=models.PositiveSmallIntegerField(
                default=2, editable=False, help_text="Lower until its data has been upgraded."
            ),
        ),
        migrations.AddField(
            model_name="conference",
            name="panel",
            field=models.JSONField(
                blank=True, editable=False, help_text="Empty until a run goes by role.", null=True
            ),
        ),
        migrations.AddField(
            model_name="person",
            name="human",
            field=models.ForeignKey(
                editable=False,
                help_text="For someone with several entries, the same one of them on all.",
                null=True,
                on_delete=django.db.models.deletion.SET_NULL,
                related_name="+",
                to="assignments.person",
            ),
        ),
        migrations.AddField(
            model_name="person",
            name="other_emails",
            field=models.JSONField(
                blank=True,
                default=list,
                help_text="They still identify this person.",
                verbose_name="other addresses",
            ),
        ),
        migrations.AddField(
            model_name="person",
            name="ranking_revision",
            field=models.PositiveIntegerField(
                default=0,
                editable=False,
                help_text="The conference's revision when they last ranked.",
            ),
        ),
        migrations.AddField(
            model_name="suggestion",
            name="is_name_cleared",
            field=models.BooleanField(
                default=False,
                help_text="Sharing an author's name no longer keeps them off the paper.",
            ),
        ),
        migrations.AddField(
            model_name="user",
            name="is_invited",
            field=models.BooleanField(
                default=False,
                editable=False,
                help_text="Not by the operator.",
                verbose_name="made by adding a chair",
            ),
        ),
        migrations.AlterField(
            model_name="person",
            name="role",
            field=models.CharField(
                blank=True,
                help_text="Such as “PC member”. The panel gives each role its reviews.",
                max_length=254,
            ),
        ),
        migrations.CreateModel(
            name="Tag",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("name", models.CharField(max_length=254)),
                (
                    "conference",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="%(class)ss",
                        to="assignments.conference",
                    ),
                ),
            ],
            options={
                "ordering": ["name"],
                "abstract": False,
            },
        ),
        migrations.AddField(
            model_name="person",
            name="tags",
            field=models.ManyToManyField(blank=True, related_name="people", to="assignments.tag"),
        ),
        migrations.CreateModel(
            name="ImpliedConflict",
            fields=[
                (
                    "id",
                    models.BigAutoField(
                        auto_created=True, primary_key=True, serialize=False, verbose_name="ID"
                    ),
                ),
                ("is_imported", models.BooleanField(default=False, verbose_name="imported")),
                (
                    "cause",
                    models.CharField(
                        choices=[
                            ("author", "Author"),
                            ("other_entry", "In conflict under another entry"),
                            ("name", "Has an author's name"),
                        ],
                        max_length=20,
                    ),
                ),
                (
                    "paper",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="%(class)ss",
                        to="assignments.paper",
                    ),
                ),
                (
                    "person",
                    models.ForeignKey(
                        on_delete=django.db.models.deletion.CASCADE,
                        related_name="%(class)ss",
                        to="assignments.person",
                    ),
                ),
            ],
            options={
                "abstract": False,
                "constraints": [
                    models.UniqueConstraint(
                        fields=("person", "paper"), name="impliedconflict_pair_unique"
                    )
                ],
            },
        ),
        migrations.AddConstraint(
            model_name="tag",
            constraint=models.UniqueConstraint(
                fields=("conference", "name"), name="tag_name_unique"
            ),
        ),
    ]
