"""Train TinyNet in several processes: torchrun --nproc-per-node=2 distributed.py TRAINING VALIDATION"""

import os
import sys

import pandas as pd
import torch
from tiny_net import TinyNet
from torch import distributed
from torch.nn.parallel import DistributedDataParallel
from torch.utils.data import DataLoader, DistributedSampler

import spikerecon as sr


def main(training: str, validation: str) -> None:
    device = torch.device("cpu")
    if torch.cuda.is_available():
        device = torch.device("cuda", int(os.environ["LOCAL_RANK"]))
        torch.cuda.set_device(device)
    distributed.init_process_group("nccl" if device.type == "cuda" else "gloo")
    rank, processes = distributed.get_rank(), distributed.get_world_size()

    net = TinyNet().to(device)
    parallel = DistributedDataParallel(net)
    optimiser = torch.optim.Adam(net.parameters(), 1e-3)
    clips = sr.Clips(training, crop=32, scale=0.6, length=64)
    sampler: DistributedSampler[int] = DistributedSampler(clips)
    loader = DataLoader(clips, batch_size=4, sampler=sampler)

    for epoch in range(2):
        sampler.set_epoch(epoch)
        clips.set_epoch(epoch)
        for spikes, truth in loader:
            optimiser.zero_grad()
            torch.nn.functional.l1_loss(parallel(spikes.to(device)), truth.to(device)).backward()
            optimiser.step()

        # Each process scores its share of the scenes. The bare module never waits for another process.
        method = sr.TorchMethod(net, scale=0.6)
        own = sr.evaluate(validation, [method], metrics=["psnr"], shards=processes, shard=rank)
        shares = [None] * processes
        distributed.all_gather_object(shares, own.scores)
        if rank == 0:
            print(f"epoch {epoch}: {pd.concat(shares)['value'].mean():.3f} dB")
            torch.save(net.state_dict(), "distributed.pt")
    distributed.destroy_process_group()


if __name__ == "__main__":
    main(*sys.argv[1:])
