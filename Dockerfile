FROM python:3.12-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/conicnmf \
    && /opt/conicnmf/bin/pip install --no-cache-dir --constraint constraints.txt ".[hdf5,mosek,parquet]"

FROM python:3.12-slim
RUN useradd --create-home --uid 1000 conicnmf
COPY --from=build /opt/conicnmf /opt/conicnmf
ENV PATH=/opt/conicnmf/bin:$PATH PYTHONUNBUFFERED=1
USER conicnmf
WORKDIR /home/conicnmf
# Compile the kernels now, so that a new container starts work at once.
RUN python -c "from conicnmf.questions.steps import warm_up_all; warm_up_all()"
EXPOSE 8000
CMD ["conicnmf", "serve", "--host", "0.0.0.0", "--port", "8000"]
