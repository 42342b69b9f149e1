using System.IO.Compression;
using PhotonTables;

if (args.Length != 1)
{
    Console.Error.WriteLine("Usage: dotnet run --project src/PhotonTables -- src/CbctGrid.Core/Materials/photon-tables.br");
    return 2;
}

using var writer = new BinaryWriter(new BrotliStream(File.Create(args[0]), CompressionLevel.SmallestSize));
for (var z = 1; z <= 98; z++)
    new ElementWriter(z, writer).Write();
return 0;
