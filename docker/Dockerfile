FROM python:3.11-slim AS build
RUN python -m venv /opt/confmatch
WORKDIR /src
COPY requirements.txt requirements-sentence.txt ./
RUN /opt/confmatch/bin/pip install --no-cache-dir \
    --requirement requirements.txt --requirement requirements-sentence.txt
COPY . ./
RUN /opt/confmatch/bin/pip install --no-cache-dir --no-deps .

FROM python:3.11-slim
COPY --from=build /opt/confmatch /opt/confmatch
RUN useradd --create-home --uid 10001 confmatch
USER 10001
WORKDIR /home/confmatch
ENV PATH=/opt/confmatch/bin:$PATH \
    PYTHONUNBUFFERED=1 \
    NUMBA_CACHE_DIR=/home/confmatch/.cache/numba
# Compiles the solver. On another kind of processor, a worker compiles it again as it starts.
RUN python -c "from assignments.planning.pipeline import warm_up; warm_up()" \
    && mkdir -p .cache/huggingface
EXPOSE 8000
CMD ["confmatch", "web", "--bind=0.0.0.0:8000"]
