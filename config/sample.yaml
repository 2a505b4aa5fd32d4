# The run behind docs/results.md: all five studies on a few PhysioNet subjects, sized for 2 cores.
datasets: [physionet]
subjects:
  physionet: [1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12]
tasks: [left_right]
models:
  psnet: [psnet, phaser_psnet]
tfpf:
  subjects: {physionet: [1, 2, 3, 4]}
  folds: 3
  epochs: 5
psnet:
  subjects: {physionet: [1, 2, 3, 4]}
  tasks: [four_class]
benchmark:
  repeats: 1
