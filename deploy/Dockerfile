# From the repository's root: docker build -f deploy/Dockerfile -t cbctgrid .
FROM mcr.microsoft.com/dotnet/sdk:10.0 AS build
WORKDIR /source
COPY . .
RUN dotnet publish src/CbctGrid.Cli -c Release -o /app

FROM mcr.microsoft.com/dotnet/aspnet:10.0
COPY --from=build /app /app
RUN ln -s /app/CbctGrid.Cli /usr/local/bin/cbctgrid && install -d -o 1654 -g 1654 /store
# The base image's own user. Kubernetes can only tell that a number is not root.
USER 1654:1654
# A container is reached from outside, so the server starts only with CBCTGRID_TOKEN or CBCTGRID_TOKENFILE.
ENV CBCTGRID_URLS=http://0.0.0.0:5080 CBCTGRID_STORE=/store ASPNETCORE_HTTP_PORTS=
EXPOSE 5080 11111
ENTRYPOINT ["cbctgrid"]
CMD ["serve"]
