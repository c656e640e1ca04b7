# Bash completion for verify-gpu.
_verify_gpu() {
  local word=${COMP_WORDS[COMP_CWORD]} choices
  case ${COMP_WORDS[COMP_CWORD - 1]} in
    --gadget | --pipeline | gadgets)
      local head=${word%"${word##*,}"}
      mapfile -t COMPREPLY < <(compgen -P "$head" -W "$("${COMP_WORDS[0]}" gadgets | sed '/^$/,$d; s/ .*//')" -- "${word##*,}")
      return
      ;;
    --q) choices="ml-kem ml-dsa" ;;
    --method) choices="auto enumerate count" ;;
    --backend) choices="auto cuda cpu" ;;
    --order | --expect-probing | --expect-ni | --expect-sni | --expect-pini) choices="1 2 3" ;;
    --json | --html | --junit | --sarif | --baseline | --vcd | --checkpoint | --yosys | --ghdl | --top | --include) choices= ;;
    *)
      choices="--gadget --pipeline --q --s --set --probe --order --yosys --method --effort --backend --devices --threads
        --expect-k --expect-uniform --expect-independent --shard --checkpoint --checkpoint-interval --time-limit
        --expect-probing --expect-ni --expect-sni --expect-pini --verdicts --bits --glitches --transitions --relaxed --vcd --fail-fast --memory
        --traces --seed --secret --ghdl --top --include --test --json --html --junit --sarif --baseline --brief --quiet --verbose --version --help"
      [[ $word == -* ]] || choices=
      ((COMP_CWORD == 1)) && choices+=" simulate histogram init merge reproduce gadgets devices"
      ;;
  esac
  mapfile -t COMPREPLY < <(compgen -W "$choices" -- "$word")
}
complete -o default -F _verify_gpu verify-gpu
