import mrcfile

from tests.deploy.support import succeed


def relion_map(project, table, *options):
    """What RELION makes of a table, run in the project folder."""
    out = table.parent.with_suffix(".relion.mrc")
    succeed("relion_reconstruct", "--i", table, "--o", out, "--ctf", *options, cwd=project)
    return mrcfile.read(out)
