from snakemake.utils import validate

validate(config, "../schemas/config.schema.yaml")

ENV = str(ROOT / "envs/duet.yaml")
RESULTS = f"results/{config['name']}"
DEFAULT_OUTPUTS = []


def growing(amount):
    """A resource that doubles with each retry."""
    return lambda wildcards, attempt: amount * 2 ** (attempt - 1)
