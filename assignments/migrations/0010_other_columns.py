from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [("assignments", "0009_ended_pairs_affinity_and_error_code")]

    operations = [
        migrations.AddField(
            "person",
            "columns",
            models.JSONField(
                default=dict,
                editable=False,
                help_text="Imported cells that only rules read, by heading.",
                verbose_name="other columns",
            ),
        ),
    ]
