# A first run on real data: 80 MB of PhysioNet, and about 7 minutes on 2 cores.
studies: [phase, benchmark]
datasets: [physionet]
subjects:
  physionet: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10] # the fewest that give a verdict
tasks: [left_right]
models:
  phase: [phase_svm, power_svm]
  benchmark: [ensemble, csp_lda]
benchmark:
  repeats: 1
