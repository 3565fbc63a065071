# How Snakemake's catalogue presents this workflow.
usage:
  mandatory-flags:
    desc: Run it in a clone, since its jobs use the library in src/ and the code in scripts/.
    flags:
  software-stack-deployment:
    conda: true
    apptainer: false
    apptainer+conda: false
  report: true
