# An image that takes the place of the official memcached one. See docs/containers.md.

# Any Debian or Ubuntu that larder builds on.
ARG BASE=debian:12-slim

FROM ${BASE} AS build
COPY scripts/install-packages /larder/scripts/
RUN /larder/scripts/install-packages build
COPY . /larder
WORKDIR /larder
RUN cmake -G Ninja -B build -DLARDER_TESTS=OFF -DLARDER_WITH_SYSTEMD=OFF \
 && cmake --build build \
 && cmake --install build --strip --prefix /staging
# The libraries' packages have other names in each release, so they are looked up.
RUN readelf --dynamic /staging/bin/larder /staging/bin/larderctl \
  | sed -n 's,.*(NEEDED).*\[\(.*\)\],*/\1,p' | sort -u | xargs dpkg-query --search \
  | sed -n 's/:.*//p' | grep -v ' ' | sort -u >/staging/libraries

FROM ${BASE}
COPY --from=build /staging/libraries /tmp/
RUN apt-get -qq update \
 && DEBIAN_FRONTEND=noninteractive xargs apt-get -qq install --no-install-recommends \
      libsasl2-modules </tmp/libraries \
 && apt-get clean && rm -rf /var/lib/apt/lists/* /tmp/libraries \
 && groupadd --system --gid 11211 memcache \
 && useradd --gid memcache --uid 11211 --shell /usr/sbin/nologin memcache \
 && install --directory --owner memcache --group memcache /var/lib/larder \
 && ln -s larder /usr/local/bin/memcached
COPY --from=build /staging/bin/ /usr/local/bin/
COPY deploy/docker-entrypoint.sh /usr/local/bin/
COPY LICENSE /usr/local/share/doc/larder/

# By number, so that Kubernetes can verify runAsNonRoot.
USER 11211:11211
EXPOSE 11211
HEALTHCHECK --interval=10s --timeout=5s --start-period=5m CMD ["larderctl", "ping"]
ENTRYPOINT ["docker-entrypoint.sh"]
CMD ["memcached"]
