
# version 30001

data_micrographs

loop_
_rlnMicrographName #1
_streamreconArrivedUnix #2
_streamreconParticles #3
_streamreconJunkFraction #4
_streamreconGainNats #5
_streamreconContrast #6
Movies/mic00000.mrc 1798164234 200 0.000000 49.078854 0.965012
Movies/mic00001.mrc 1798164234 200 0.000000 47.006554 1.157585
Movies/mic00002.mrc 1798164234 200 0.000000 47.897949 0.900685
Movies/mic00003.mrc 1798164234 200 0.000000 46.280369 1.299250
Movies/mic00004.mrc 1798164234 200 0.000000 48.200527 0.896548

