
# version 30001

data_micrographs

loop_
_rlnMicrographName #1
_streamreconArrivedUnix #2
_streamreconParticles #3
_streamreconJunkFraction #4
_streamreconGainNats #5
_streamreconContrast #6

