var profile = StartupProfile.Start(args);

// The actor system takes longer to start than everything up to the first task, so it comes before the commands are even listed.
if (args is ["solve" or "compare" or "replay" or "bench" or "node" or ChildLaunchRequest.Flag, _, ..]
    && !Array.Exists(args, CommandLine.AsksForHelp))
{
    Subdomains.WarmUp();
}

using var interruption = new Interruption();
int status = new Tool(Terminal.OfProcess()).Run(args, interruption.Token);

// A run that stopped early has needed too little to serve the next one.
if (status == ExitStatus.Done)
    profile?.Save();
return status;
