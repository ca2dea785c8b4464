FROM node:24-slim AS build
WORKDIR /src
COPY package.json package-lock.json ./
RUN npm ci --ignore-scripts
COPY . .
RUN npm run build && npm prune --omit=dev --omit=peer --ignore-scripts

FROM node:24-slim
# For inputs.ping, inputs.procstat, and the port names of processors.port_name.
RUN apt-get update && apt-get install -y --no-install-recommends iputils-ping netbase procps && rm -rf /var/lib/apt/lists/*
COPY --from=build /src/package.json /opt/tickwire/
COPY --from=build /src/bin /opt/tickwire/bin
COPY --from=build /src/dist /opt/tickwire/dist
COPY --from=build /src/node_modules /opt/tickwire/node_modules
RUN ln -s /opt/tickwire/bin/tickwire.js /usr/local/bin/tickwire && install -d -o node /var/lib/tickwire
USER node
WORKDIR /var/lib/tickwire
ENTRYPOINT ["tickwire"]
