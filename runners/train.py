"""Give the settings of `conf/train.yaml` to `train`."""

from spikerecon.datasets.lookup import build_dataset
from spikerecon.runners.choices import with_derivation
from spikerecon.runners.job import Job
from spikerecon.runners.launch import launch
from spikerecon.training.api import checkpoint_refusal, train

_PASSED_ON = (
    *("validation", "validate_every", "steps", "minutes", "batch", "crop", "learning_rate"),
    *("photos", "truth", "loss", "start", "seed", "device", "precision", "workers"),
)


def run(job: Job) -> None:
    method, dataset = job.settings.get("method") or {}, job.settings.get("dataset")
    # Only the command line tells a checkpoint that was typed from one that stands in the method's file.
    if "method.checkpoint" in job.typed and method.get("checkpoint"):
        raise checkpoint_refusal()
    trained = train(
        method,
        with_derivation(job, build_dataset(job.choices.get("dataset", ""), dataset)) if dataset else None,
        name=job.choices.get("method"),
        output=job.output_folder,
        **{setting: job.settings[setting] for setting in _PASSED_ON if setting in job.settings},
    )
    print(trained.best)


if __name__ == "__main__":
    launch("train")
