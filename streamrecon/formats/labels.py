"""RELION's spelling of the labels that are passed on. It reads no other case."""

_KNOWN = """
    AnglePsi AnglePsiFlipRatio AnglePsiPrior AngleRot AngleRotPrior AngleTilt AngleTiltPrior
    AutopickFigureOfMerit BeamTiltClass BeamTiltX BeamTiltY ClassNumber CoordinateZ CtfAstigmatism
    CtfBeamTiltClass CtfFigureOfMerit CtfIceRingDensity CtfImage CtfMaxResolution CtfPowerSpectrum
    CtfValidationScore CtfValue EvenZernike GroupName GroupNumber HelicalTrackLength
    HelicalTrackLengthAngst HelicalTubeID ImageId ImageOriginalName LogLikeliContribution MagMat00
    MagMat01 MagMat10 MagMat11 MaxValueProbDistribution MicrographBinning MicrographId
    MicrographMetadata MicrographMovieName MicrographOriginalPixelSize MicrographPixelSize
    MtfFileName NormCorrection NrOfFrames NrOfSignificantSamples OddZernike OpticsGroupName
    OriginalParticleName OriginX OriginXAngst OriginXPrior OriginXPriorAngst OriginY OriginYAngst
    OriginYPrior OriginYPriorAngst OriginZ OriginZAngst ParticleFigureOfMerit ParticleName
    ParticleSelectZScore RandomSubset
"""
_PROPER = {f"rln{name.lower()}": f"rln{name}" for name in _KNOWN.split()}
GROUP_NAME = "rlnOpticsGroupName"
OVERRULED_PIXEL = "streamreconListedImagePixelSize"
"""Our own column of the optics: the stack's pixel size before `--pixel-size` overruled it."""


def proper_case(label: str) -> str:
    """One that is not known keeps its spelling, as far as that is one word."""
    return _PROPER.get(label.lower(), "_".join(label.split()) or "_")
