using var interruption = new Interruption();
return new Tool(Terminal.OfProcess()).Run(args, interruption.Token);
