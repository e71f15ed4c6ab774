
# version 30001

data_micrographs

loop_
_rlnMicrographName #1
_streamreconArrivedUnix #2
_streamreconParticles #3
_streamreconJunkFraction #4
_streamreconGainNats #5
_streamreconContrast #6
Movies/mic00000.mrc 1797782288 200 0.000278 23.310659 0.973057
Movies/mic00001.mrc 1797782288 200 0.000022 23.514925 0.978070
Movies/mic00002.mrc 1797782288 200 0.000053 22.293604 1.056805

