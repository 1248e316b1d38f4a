# One image for the web server, the workers and the scheduler. It has never been built: see docs/production.md.
FROM python:3.11-slim

COPY requirements.txt /source/
RUN pip install --no-cache-dir -r /source/requirements.txt
COPY . /source
RUN pip install --no-cache-dir --no-deps /source && rm -rf /source \
    && useradd --create-home vorvel && install -d -o vorvel /data

USER vorvel
WORKDIR /home/vorvel
ENV VORVEL_DATA_DIR=/data VORVEL_LOG_FORMAT=json
VOLUME /data
EXPOSE 8000
CMD ["gunicorn", "vorvel.wsgi", "--bind=0.0.0.0:8000", "--workers=2", "--threads=4", "--preload", "--no-control-socket"]
