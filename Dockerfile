FROM python:3.11-slim
# Previews of PDF files need a font where the file embeds none.
RUN apt-get update && apt-get install --yes --no-install-recommends fonts-liberation && rm -rf /var/lib/apt/lists/*
COPY . /source
RUN pip install --no-cache-dir --constraint /source/constraints.txt /source
RUN useradd --system pipeweb && install --directory --owner pipeweb --mode 700 /data
USER pipeweb
ENV PIPEWEB_DATA_DIR=/data
VOLUME /data
EXPOSE 8000 8443
HEALTHCHECK --start-period=5m CMD ["python", "-c", "import urllib.request as web; web.urlopen('http://127.0.0.1:8000/healthz')"]
CMD ["pipeweb", "serve", "--host", "0.0.0.0"]
