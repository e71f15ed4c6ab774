
# version 30001

data_micrographs

loop_
_rlnMicrographName #1
_streamreconArrivedUnix #2
_streamreconParticles #3
_streamreconJunkFraction #4
_streamreconGainNats #5
_streamreconContrast #6
Movies/mic00000.mrc 1797875752 200 0.000000 48.732525 0.964276
Movies/mic00001.mrc 1797875752 200 0.000000 46.772594 1.158855
Movies/mic00002.mrc 1797875752 200 0.000000 47.650497 0.899951
Movies/mic00003.mrc 1797875752 200 0.000000 46.143002 1.303170
Movies/mic00004.mrc 1797875752 200 0.000000 48.058472 0.896572

