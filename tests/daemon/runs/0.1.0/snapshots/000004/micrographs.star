
# version 30001

data_micrographs

loop_
_rlnMicrographName #1
_streamreconArrivedUnix #2
_streamreconParticles #3
_streamreconJunkFraction #4
_streamreconGainNats #5
_streamreconContrast #6
Movies/mic00000.mrc 1797782288 200 0.000000 27.182674 0.965567
Movies/mic00001.mrc 1797782288 200 0.000000 26.866816 0.979735
Movies/mic00002.mrc 1797782288 200 0.000004 26.191732 1.065277

