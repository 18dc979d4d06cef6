"""The register's JSON routes."""

from fastapi import APIRouter

router = APIRouter()
