"""A plugin whose samples last until a test lets them end."""

#: It is slow until the file `hurry` exists, and counts the steps that each process plays.
PACED = """
import os, time, mgframe
class Paced(mgframe.History):
    def start(self, history):
        self.steps = 0
    def next(self, history, bid):
        self.steps += 1
        if self.steps % 10 == 0:
            with open("played", "a") as file:
                file.write("." * (self.steps > 250))  # beyond the trial of whether it repeats
            time.sleep(0 if os.path.exists("hurry") else 0.005)
        return self.push(history, bid + self.rng.normal())
@mgframe.hookimpl
def mgframe_components():
    return [Paced]
"""
PACED_EXPERIMENT = """N = 9\nM = 3\nhistory = "paced"\nplugin = "paced.py"
burn_in = 5000\nsteps = 5000\nsamples = 2\nseed = 1\n"""
