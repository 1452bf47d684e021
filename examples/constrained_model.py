"""A small language model that can only write what a grammar writes. It needs llguidance, torch and transformers.

The grammar reads a few wordings of each command. The model reads any wording, and the grammar keeps its JSON valid.
"""

import sys
import tempfile
from pathlib import Path

import scfgkit

MODEL = "HuggingFaceTB/SmolLM2-135M-Instruct"
GRAMMAR = Path(__file__).parent / "commands.scfg"
ROOMS = {"ROOM": ["kitchen", "bedroom", "back yard"]}
SHOWN = [
    "turn on the bedroom light",
    "remind me to buy milk in 5 minutes",
    "switch on the back yard lights",
    "remind me to call Ann",
]
REQUESTS = ["It is too dark in the kitchen", "Don't let me forget to feed the cat in 20 minutes"]
MAX_TOKENS = 40


def exported():
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "commands.lark"
        scfgkit.convert(GRAMMAR, path, "lark", lists=ROOMS)
        return path.read_text(encoding="utf-8")


def conversation(request):
    """The grammar itself answers the commands that are shown as examples."""
    decoder = scfgkit.Decoder(GRAMMAR, lists=ROOMS)
    turns = [("system", "Write each request as JSON.")]
    for command in SHOWN:
        turns += [("user", command), ("assistant", decoder.translate(command).text)]
    return [{"role": role, "content": text} for role, text in [*turns, ("user", request)]]


def main():
    import llguidance.hf
    import torch
    from transformers import AutoModelForCausalLM, AutoTokenizer

    tokenizer, model = AutoTokenizer.from_pretrained(MODEL), AutoModelForCausalLM.from_pretrained(MODEL)
    vocabulary = llguidance.hf.from_tokenizer(tokenizer, model.config.vocab_size)
    for request in sys.argv[1:] or REQUESTS:
        matcher = llguidance.LLMatcher(vocabulary, exported())
        tokens = tokenizer.apply_chat_template(conversation(request), add_generation_prompt=True, return_dict=False)
        answer, cache = [], None
        while not matcher.is_stopped() and len(answer) < MAX_TOKENS:
            with torch.no_grad():
                step = model(torch.tensor([answer[-1:] or tokens]), past_key_values=cache)
            is_allowed = torch.tensor(list(matcher.compute_logit_bias())) > 0
            answer.append(int(step.logits[0, -1].masked_fill(~is_allowed, -torch.inf).argmax()))
            matcher.consume_token(answer[-1])
            cache = step.past_key_values
        ending = "" if matcher.is_accepting() else f" (unfinished) {matcher.get_error()}"
        print(f"{request}\n  {tokenizer.decode(answer, skip_special_tokens=True)}{ending}")


if __name__ == "__main__":
    main()
