FROM python:3.11-slim AS build
COPY . /source
RUN python -m venv /opt/firmwatt \
 && /opt/firmwatt/bin/pip install --no-cache-dir --constraint /source/constraints.txt /source

FROM python:3.11-slim
COPY --from=build /opt/firmwatt /opt/firmwatt
RUN useradd --uid 10001 --no-create-home firmwatt && install -d -o firmwatt -m 700 /keys
ENV PATH=/opt/firmwatt/bin:$PATH
USER 10001
ENTRYPOINT ["firmwatt"]
CMD ["--help"]
