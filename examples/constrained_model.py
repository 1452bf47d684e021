"""A small language model that can only write what a grammar writes. It needs llguidance, torch and transformers.

The grammar reads a few wordings of each command. The model reads any wording, and the grammar keeps its JSON valid.
"""

import sys
import tempfile
from pathlib import Path

import llguidance.hf
import torch
from transformers import AutoModelForCausalLM, AutoTokenizer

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
REQUESTS = ["Could you put the kitchen light on?", "Don't let me forget to feed the cat in 20 minutes"]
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


def answer(model, prompt, matcher):
    """At each step, take the likeliest of the tokens that the grammar allows."""
    tokens = []
    while not matcher.is_stopped() and len(tokens) < MAX_TOKENS:
        logits = model(torch.tensor([prompt + tokens])).logits[0, -1]
        is_refused = torch.tensor(list(matcher.compute_logit_bias())) == 0
        tokens.append(int(logits.masked_fill(is_refused, -torch.inf).argmax()))
        matcher.consume_token(tokens[-1])
    return tokens


@torch.no_grad()
def main():
    tokenizer, model = (
        AutoTokenizer.from_pretrained(MODEL),
        AutoModelForCausalLM.from_pretrained(MODEL, dtype="float32"),
    )
    vocabulary, grammar = llguidance.hf.from_tokenizer(tokenizer, model.config.vocab_size), exported()
    for request in sys.argv[1:] or REQUESTS:
        matcher = llguidance.LLMatcher(vocabulary, grammar)
        prompt = tokenizer.apply_chat_template(conversation(request), add_generation_prompt=True, return_dict=False)
        text = tokenizer.decode(answer(model, prompt, matcher), skip_special_tokens=True)
        print(f"{request}\n  {text}{'' if matcher.is_accepting() else ' (unfinished)'}")


if __name__ == "__main__":
    main()
