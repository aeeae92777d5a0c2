from django.db import migrations, models


class Migration(migrations.Migration):
    dependencies = [
        ("assignments", "0009_ended_pairs"),
    ]

    operations = [
        migrations.AddField(
            model_name="assignedpair",
            name="affinity",
            field=models.FloatField(default=0),
        ),
        migrations.AlterField(
            model_name="conference",
            name="data_version",
            field=models.PositiveSmallIntegerField(
                default=3, editable=False, help_text="Lower until its data has been upgraded."
            ),
        ),
    ]
